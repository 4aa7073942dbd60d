"""What would run and why, what each product was made from, and whether the files still match."""
