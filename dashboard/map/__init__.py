"""The map: a Streamlit component drawn on canvases, with the deck.gl bundle from pydeck's wheel for the globe."""
