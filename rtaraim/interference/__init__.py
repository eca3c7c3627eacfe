"""Signs of jamming and spoofing, which lie outside ARAIM's fault model."""
