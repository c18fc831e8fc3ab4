"""Looking inside a running program: its calls and their values, the debugger and the profiler."""
