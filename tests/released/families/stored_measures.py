def observations(record):
    return len(record.executed.assignments)
