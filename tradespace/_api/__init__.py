"""The public functions, one module for each verb. They import heavy libraries when called."""
