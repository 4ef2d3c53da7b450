"""Methods side by side: comparisons, the paper's experiment, and studies of many cases."""
