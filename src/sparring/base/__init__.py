"""What every layer uses: errors, array names, settings, specs, caches and memory limits."""
