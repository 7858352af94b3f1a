"""Views, downloads and citation exports."""
