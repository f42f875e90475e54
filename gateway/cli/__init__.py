"""The commands of the command line that run or steer an exchange. They import lazily, to start fast."""
