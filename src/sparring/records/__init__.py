"""Game records: read, checked by replay, counted and written. Start reading at `reading.py`."""

from sparring.records.collection import GameRecords, Record, Records
from sparring.records.format import RecordFormat
from sparring.records.formats import write_records
from sparring.records.reading import read_records

__all__ = ["GameRecords", "Record", "RecordFormat", "Records", "read_records", "write_records"]
