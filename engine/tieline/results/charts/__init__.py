"""A result's charts and tables: the base classes of pages, and the pages that belong to no one component."""
