"""What is handed to a sponsor: the HTML report and the workbook. Nothing here imports Streamlit."""
