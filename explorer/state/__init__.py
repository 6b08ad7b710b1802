"""What a visitor has asked for, and how it is read from text, links and lesson files."""
