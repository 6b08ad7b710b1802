"""The browser explorer. In a notebook: ``from explorer.app import Explorer``."""
