"""Work that is done elsewhere: on threads, in processes or on a cluster."""
