"""Brings files into schema `raw`: archived, recorded, and never counted twice."""
