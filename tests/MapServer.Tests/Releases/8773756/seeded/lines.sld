<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc">
  <NamedLayer><Name>lines</Name><UserStyle><FeatureTypeStyle><Rule>
    <ogc:Filter><ogc:PropertyIsEqualTo><ogc:PropertyName>name</ogc:PropertyName><ogc:Literal>Route</ogc:Literal></ogc:PropertyIsEqualTo></ogc:Filter>
    <LineSymbolizer><Stroke><CssParameter name="stroke">#aa0000</CssParameter><CssParameter name="stroke-width">3</CssParameter></Stroke></LineSymbolizer>
    <TextSymbolizer><Label><ogc:PropertyName>name</ogc:PropertyName></Label></TextSymbolizer>
  </Rule></FeatureTypeStyle></UserStyle></NamedLayer>
</StyledLayerDescriptor>
