"""What ``panel serve explorer`` runs, once for each visitor."""

from explorer.app import serve_visitor

serve_visitor()
