"""Septentrio Binary Format: MeasEpoch, and raw and decoded navigation blocks."""
