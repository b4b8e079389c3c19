global using HpcNlp.Support;
