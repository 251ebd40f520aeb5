"""What the page of each command shows, as blocks."""
