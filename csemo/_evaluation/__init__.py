"""Where and how long a call runs: here, on threads, in processes, on Dask or as a program."""
