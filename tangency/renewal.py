"""Maps with delays: the renewal equation that one implies, and when to treat its populations."""

from tangency._motion.renewal import Plan, Schedule, best_treatments, impulse_response, treatments

__all__ = ["Plan", "Schedule", "best_treatments", "impulse_response", "treatments"]
