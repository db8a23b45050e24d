"""Running SHOE (dissertation 5.2.3): claims from pages that have a regular layout and no markup."""
