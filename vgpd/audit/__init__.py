"""Reasons to doubt a cohort's score: confounds, duplicates, chance and too few people."""

from vgpd.audit.baselines import dull_baselines

__all__ = ["dull_baselines"]
