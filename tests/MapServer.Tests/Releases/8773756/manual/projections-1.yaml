projections:
  MY:1: +proj=ortho +lat_0=50 +lon_0=10 +datum=WGS84   # clients can now ask for CRS=MY:1
  EPSG:4277: { shift: [375, -111, 431] }               # a geographic code: every system on its datum
  EPSG:31467: { shift: [598.1, 73.7, 418.2, 0.202, 0.045, -2.455, 6.7] }   # this system alone
layers: [{ name: earth, source: earth.tif }]
