"""A run at a glance, free of any toolkit. The window shows it after Clear, and a report has it as page 1."""
