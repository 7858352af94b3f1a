"""The routes of this package."""

from resolver.web.deposit import lni, sword1, sword2

ROUTES = [*sword2.ROUTES, *sword1.ROUTES, *lni.ROUTES]
