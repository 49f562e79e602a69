"""The main window, which builds the other parts and connects them to its menus and toolbar."""
