"""Sizes past which input is refused by name. All are far above real use."""

MAX_LINE_BYTES = 64 * 1024  # a text line or a binary frame
MAX_SATELLITES = 256  # in one epoch
MAX_MODES = 200_000
MAX_EXPANSION = 500  # of a compressed file
MAX_QUEUED_EVENTS = 100_000  # while an output is down
MAX_QUEUED_RECORDS = 2048  # for a file that is slow; then the oldest go, counted
MAX_QUEUED_RECEIVED_BYTES = 4 * 2**20  # likewise, for --record
MAX_QUEUED_LOG_BYTES = 256 * 1024  # likewise, for standard error
MAX_CONFIG_BYTES = 2**20
MAX_CONFIG_DEPTH = 16  # the parts of a key, and the nesting of a value
MAX_EXTENDS = 100  # files in a chain
