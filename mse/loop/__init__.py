"""The closed loop: a manager who sees only reports, and a world that answers her advice."""
