<?xml version="1.0" encoding="UTF-8"?>
<WMS_Capabilities version="1.3.0" xmlns="http://www.opengis.net/wms" xmlns:xlink="http://www.w3.org/1999/xlink">
  <Service>
    <Name>WMS</Name>
    <Title>Amagumo</Title>
    <OnlineResource xlink:type="simple" xlink:href="{{ url }}"/>
    <LayerLimit>{{ most_layers }}</LayerLimit>
    <MaxWidth>{{ most_pixels }}</MaxWidth>
    <MaxHeight>{{ most_pixels }}</MaxHeight>
  </Service>
  <Capability>
    <Request>
      <GetCapabilities>
        <Format>text/xml</Format>
        <DCPType><HTTP><Get><OnlineResource xlink:type="simple" xlink:href="{{ url }}?"/></Get></HTTP></DCPType>
      </GetCapabilities>
      <GetMap>
        {% for format in formats %}<Format>{{ format }}</Format>{% endfor %}
        <DCPType><HTTP><Get><OnlineResource xlink:type="simple" xlink:href="{{ url }}?"/></Get></HTTP></DCPType>
      </GetMap>
      <GetFeatureInfo>
        {% for format in info_formats %}<Format>{{ format }}</Format>{% endfor %}
        <DCPType><HTTP><Get><OnlineResource xlink:type="simple" xlink:href="{{ url }}?"/></Get></HTTP></DCPType>
      </GetFeatureInfo>
    </Request>
    <Exception><Format>XML</Format></Exception>
    <Layer>
      <Title>Amagumo</Title>
      {% for crs in systems %}<CRS>{{ crs }}</CRS>{% endfor %}
      {% for region in regions %}
      <Layer>
        <Title>{{ region.name }}</Title>
        {% for offer, times, default in region.offers %}
        <Layer queryable="1">
          <Name>{{ offer.name }}</Name>
          <Title>{{ offer.title }}</Title>
          <EX_GeographicBoundingBox>
            <westBoundLongitude>{{ region.edges.0 }}</westBoundLongitude><eastBoundLongitude>{{ region.edges.2 }}</eastBoundLongitude>
            <southBoundLatitude>{{ region.edges.1 }}</southBoundLatitude><northBoundLatitude>{{ region.edges.3 }}</northBoundLatitude>
          </EX_GeographicBoundingBox>
          {% for crs, box in region.boxes %}<BoundingBox CRS="{{ crs }}" minx="{{ box.0 }}" miny="{{ box.1 }}" maxx="{{ box.2 }}" maxy="{{ box.3 }}"/>{% endfor %}
          <Dimension name="time" units="ISO8601" default="{{ default }}" current="1">{{ times|join:"," }}</Dimension>
          {% for style in styles %}<Style><Name>{{ style }}</Name><Title>{{ style }}</Title><LegendURL><Format>image/png</Format><OnlineResource xlink:type="simple" xlink:href="{{ url }}?SERVICE=WMS&amp;REQUEST=GetLegendGraphic&amp;LAYER={{ offer.name }}"/></LegendURL></Style>{% endfor %}
        </Layer>
        {% endfor %}
      </Layer>
      {% endfor %}
    </Layer>
  </Capability>
</WMS_Capabilities>
