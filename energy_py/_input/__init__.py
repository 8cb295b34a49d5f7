"""Users' arguments, checked and put in the forms that the rest of the package trusts."""
