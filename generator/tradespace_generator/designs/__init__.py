"""One design and the path behind it, for reports, figures and exports."""
