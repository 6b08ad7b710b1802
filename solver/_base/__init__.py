"""What every part shares: errors, checks of arguments, progress, time and threads."""
