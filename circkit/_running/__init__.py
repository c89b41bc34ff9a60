"""From options to a verdict: what the command line, papermill and the upload panel share."""
