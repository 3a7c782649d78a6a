"""From a destination to a velocity and a rate of turn that a real base can follow."""
