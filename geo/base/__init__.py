"""Small tools that know nothing of radio: array types, numbers as text, and files."""
