from tradespace_generator.models.events.flyby import lowest_periapsis_km

__all__ = ["lowest_periapsis_km"]
