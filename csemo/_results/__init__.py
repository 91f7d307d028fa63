"""What a search finds: results, archives and traces, with their files and plots."""
