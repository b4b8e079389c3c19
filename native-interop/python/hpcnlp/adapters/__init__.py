"""Lets other front ends pick HpcNlp. Each module needs its front end to be installed."""
