"""Plays a plan against random realtime demand."""
