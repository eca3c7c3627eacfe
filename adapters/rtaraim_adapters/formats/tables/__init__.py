"""Tables of text: CSV as spreadsheets save it, truth files and routes."""
