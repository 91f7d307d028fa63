# Used through cimport alone.
