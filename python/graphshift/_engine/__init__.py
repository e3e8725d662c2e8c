"""The extension module and what surrounds a call into it: threads, progress, warnings, optional imports."""
