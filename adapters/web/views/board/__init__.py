"""The planning board: lines down, time across, and each lot a bar."""
