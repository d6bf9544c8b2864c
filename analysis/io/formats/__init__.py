"""One module for each format. Importing one must be cheap, since `read` imports them all."""
