"""Motion under the pull of the Sun and every planet: small bodies' paths, and refined designs."""
