"""Problems: their points, bounds and values, and each form in which users give one."""
