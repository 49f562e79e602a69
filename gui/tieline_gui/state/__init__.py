"""What the views share: the document, the runs, the selection and the preferences."""
