"""Grades of one agent: against exact answers, or against reference agents."""
