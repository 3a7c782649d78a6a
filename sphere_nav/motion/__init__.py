"""The stages from the law's direction to the twist that the braking check is asked for."""
