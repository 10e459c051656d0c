"""The map: a Streamlit component drawn with the deck.gl bundle from pydeck's wheel."""
