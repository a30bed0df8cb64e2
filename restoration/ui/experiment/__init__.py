"""A visitor's experiment as plain data: fields, uploads, links and saved files. No Streamlit here."""
