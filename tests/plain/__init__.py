"""The monitor a second time, from a decoded epoch to its levels, plain and slow.

It is written from the manual, the interface specifications and the papers, and shares no code with the
monitor. Keep it so: change it for a sentence of the manual, never to match a number. It is told what is
excluded, and has no alerts, no B1C/B2a and no "correlated" NES.
"""
