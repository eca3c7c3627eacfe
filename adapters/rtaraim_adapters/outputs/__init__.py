"""Records and events out: files, MQTT, real displays, the terminal and the cockpit."""
