"""The machine and the caller: threads, memory, progress, warnings and optional packages."""
