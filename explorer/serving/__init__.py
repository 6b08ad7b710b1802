"""What a served page needs and a notebook does not."""
