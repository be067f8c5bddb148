"""The backtest: the rolling planner and two simple policies, run through past orders against a simulated plant."""
