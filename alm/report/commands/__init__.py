"""What each command reports: one document, for the terminal and the page alike."""
