"""The Streamlit app's parts. Not a public interface."""
