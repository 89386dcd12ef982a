from django.db import models


class Region(models.Model):
    name = models.CharField(max_length=50)


class Site(models.Model):
    name = models.CharField(max_length=50, null=True)
    status = models.CharField(max_length=50, default="")
    role = models.CharField(max_length=50, default="")
    vid = models.IntegerField(null=True)
    region = models.ForeignKey(Region, models.SET_NULL, null=True)
    neighbours = models.ManyToManyField(Region, related_name="near")
    created_by = models.ForeignKey("accounts.AccountDB", models.SET_NULL, null=True)


class Device(models.Model):
    site = models.ForeignKey(Site, models.CASCADE)
    status = models.CharField(max_length=50)
    tenant = models.CharField(max_length=50, null=True)
    knownSpells = models.ManyToManyField(Region, related_name="+")
