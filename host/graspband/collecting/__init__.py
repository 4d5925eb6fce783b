"""Collecting labelled data: guided recording and the fit check."""
