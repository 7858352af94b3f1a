"""Deposit protocols: SWORD and DSpace's LNI."""
