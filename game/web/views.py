"""The harbour's REST endpoints."""

from typing import Any

from evennia import ObjectDB
from rest_framework import generics, serializers
from rest_framework.decorators import api_view, permission_classes
from rest_framework.response import Response

from permissions.web.rest import EntityPermission
from typeclasses.cranes import operate_crane


@api_view(["POST"])
@permission_classes([EntityPermission])
def crane(request: Any) -> Response:
    return Response({"result": operate_crane()})


class ThingSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    key = serializers.CharField()


class Things(generics.ListAPIView):
    """Everything that the caller may read."""

    queryset = ObjectDB.objects.order_by("id")
    serializer_class = ThingSerializer
    permission_classes = (EntityPermission,)
