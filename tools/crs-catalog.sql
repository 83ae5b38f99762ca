-- Prints the catalogue that EpsgTable.cs reads. Angles are degrees and lengths are metres.
.mode tabs

create temp table unit as select code, conv_factor factor, type from unit_of_measure where auth_name = 'EPSG';
create temp table conv as select * from conversion where auth_name = 'EPSG';
create temp table area as
  select object_table_name kind, object_code code, west_lon w, south_lat s, east_lon + 360 * (east_lon < west_lon) e, north_lat n
  from usage join extent on extent.auth_name = extent_auth_name and extent.code = extent_code
  where object_auth_name = 'EPSG' and west_lon is not null group by 1, 2;
create index temp.area_key on area (kind, code);

-- Parameters and prime meridians in plain units. Unit 9110 writes 12°34'56" as 12.3456.
create temp table measure as
  with raw(owner, parameter, value, uom) as (select code, param1_code, param1_value, param1_uom_code from conv
  union all select code, param2_code, param2_value, param2_uom_code from conv
  union all select code, param3_code, param3_value, param3_uom_code from conv
  union all select code, param4_code, param4_value, param4_uom_code from conv
  union all select code, param5_code, param5_value, param5_uom_code from conv
  union all select code, param6_code, param6_value, param6_uom_code from conv
  union all select code, param7_code, param7_value, param7_uom_code from conv
  union all select code, 'pm', longitude, uom_code from prime_meridian where auth_name = 'EPSG'),
  digits as (select *, cast(round(abs(value) * 1e12) as integer) d from raw where value is not null)
  select owner, parameter, case
    when uom = 9110 then sign(value) * (d / 1000000000000 + d / 10000000000 % 100 / 60.0 + d % 10000000000 / 3600e8)
    when uom in (9102, 9122) then value
    when type = 'angle' then degrees(value * factor)
    else value * factor end value
  from digits join unit on unit.code = uom;
create index temp.measure_key on measure (owner);

create temp table method(code, text);
insert into method values
  (1024, 'webmerc'), (1027, 'laea +R_A'), (1028, 'eqc'), (1029, 'eqc'), (1041, 'krovak'), (1051, 'lcc'), (1052, 'col_urban'),
  (1078, 'eqearth'), (9801, 'lcc'), (9802, 'lcc'), (9804, 'merc'), (9805, 'merc'), (9806, 'cass'), (9807, 'tmerc'), (9808, 'tmerc'),
  (9809, 'sterea'), (9810, 'stere'), (9811, 'nzmg'), (9812, 'omerc +no_uoff'), (9813, 'labrd'), (9815, 'omerc'), (9818, 'poly'),
  (9819, 'krovak'), (9820, 'laea'), (9822, 'aea'), (9823, 'eqc'), (9829, 'stere'), (9831, 'aeqd +guam'), (9832, 'aeqd'),
  (9834, 'cea +R_A'), (9835, 'cea'), (9842, 'eqc');

-- A method that is not supported keeps its name, so that it can be refused by name.
create temp table projection as
  select conv.code, '+proj=' || coalesce(method.text, replace(method_name, ' ', '_')) || coalesce((
    select group_concat(' +' || case
      when parameter in (8801, 8811, 8821) then 'lat_0' when parameter in (8802, 8812, 8822, 8833) then 'lon_0'
      when parameter in (8823, 8832, 8818) then 'lat_1' when parameter = 8824 then 'lat_2'
      when parameter in (8805, 8815, 8819, 1038) then 'k_0' when parameter in (8806, 8816, 8826) then 'x_0'
      when parameter in (8807, 8817, 8827) then 'y_0' when parameter in (8813, 1036) then 'alpha'
      when parameter = 8814 then 'gamma' when parameter = 1039 then 'h' end || printf('=%.15g', value), '')
    from measure where owner = conv.code and parameter != 'pm'), '') text
  from conv left join method on method.code = method_code + 0;
create index temp.projection_key on projection (code);

create temp table figure as
  select ellipsoid.code, printf('+a=%.15g +rf=%.15g', semi_major_axis * factor,
    coalesce(inv_flattening, semi_major_axis / (semi_major_axis - semi_minor_axis), 0)) text
  from ellipsoid join unit on unit.code = uom_code where auth_name = 'EPSG';
create temp table geodetic as select code, name, type, datum_code datum, coordinate_system_code cs, deprecated from geodetic_crs where auth_name = 'EPSG';
create index temp.geodetic_key on geodetic (code);

create temp table system as
  with base as (
    select code, name, 'geodetic_crs' kind, datum, cs, '+proj=longlat' text, deprecated from geodetic where type = 'geographic 2D'
    union all select p.code, p.name, 'projected_crs', datum, coordinate_system_code, text, p.deprecated
    from projected_crs p join geodetic g on g.code = geodetic_crs_code join projection on projection.code = conversion_code where p.auth_name = 'EPSG')
  select base.code, base.name, datum, deprecated, coalesce(w, -180) w, coalesce(s, -90) s, coalesce(e, 180) e, coalesce(n, 90) n, base.kind,
    one.orientation = 'north' and two.orientation = 'east' or one.orientation like '% along %' and one.name like 'Northing%' northing_first,
    text || case when base.kind = 'geodetic_crs' then iif(one.uom_code = 9105, ' +to_degree=0.9', '') else printf(' +to_meter=%.15g', factor) end
      || iif('west' in (one.orientation, two.orientation), ' +axis=' || substr(one.orientation, 1, 1) || substr(two.orientation, 1, 1) || 'u', '') text
  from base left join area on area.kind = base.kind and area.code = base.code
    join axis one on one.coordinate_system_auth_name = 'EPSG' and one.coordinate_system_code = cs and one.coordinate_system_order = 1
    join axis two on two.coordinate_system_auth_name = 'EPSG' and two.coordinate_system_code = cs and two.coordinate_system_order = 2
    join unit on unit.code = one.uom_code;

-- Helmert shifts between datums, in the position vector convention: metres, radians and a scale difference.
-- A Molodensky-Badekas pivot is folded into the translation, and time-dependent shifts are taken at their reference epoch.
create temp table helmert as
  with plain as (
    select h.code, a.datum source, b.datum target, coalesce(accuracy, 999) accuracy, w, s, e, n,
      tx * t.factor tx, ty * t.factor ty, tz * t.factor tz, coalesce(px, 0) px, coalesce(py, 0) py, coalesce(pz, 0) pz,
      coalesce(r.factor, 0) * iif(method_name like '%Coordinate Frame%' or method_name like '%(CF %', -1, 1) turn,
      coalesce(rx, 0) rx, coalesce(ry, 0) ry, coalesce(rz, 0) rz, coalesce(scale_difference * k.factor, 0) ds
    from helmert_transformation h join geodetic a on a.code = source_crs_code join geodetic b on b.code = target_crs_code
      join area on kind = 'helmert_transformation' and area.code = h.code join unit t on t.code = translation_uom_code
      left join unit r on r.code = rotation_uom_code left join unit k on k.code = scale_difference_uom_code
    where h.auth_name = 'EPSG' and not h.deprecated),
  folded as (
    select code, source, target, accuracy, w, s, e, n, tx - ds * px - turn * (ry * pz - rz * py) tx, ty - ds * py - turn * (rz * px - rx * pz) ty,
      tz - ds * pz - turn * (rx * py - ry * px) tz, rx * turn rx, ry * turn ry, rz * turn rz, ds from plain)
  select * from folded union all select code, target, source, accuracy, w, s, e, n, -tx, -ty, -tz, -rx, -ry, -rz, -ds from folded;
create index temp.helmert_key on helmert (source);

-- Ways to WGS 84 (datum 6326): direct, or by way of a second datum. Shifts are small, so those in a row add up.
create temp table shift as
  select code, source, 1 steps, accuracy, w, s, e, n, tx, ty, tz, rx, ry, rz, ds from helmert where target = 6326
  union all select a.code, a.source, 2, a.accuracy + b.accuracy, max(a.w, b.w), max(a.s, b.s), min(a.e, b.e), min(a.n, b.n),
    a.tx + b.tx, a.ty + b.ty, a.tz + b.tz, a.rx + b.rx, a.ry + b.ry, a.rz + b.rz, a.ds + b.ds
  from helmert a join helmert b on b.source = a.target and b.target = 6326 where a.target != 6326;

-- A datum on another prime meridian shifts as its twin on Greenwich does.
insert into shift select shift.code, a.datum, steps, shift.accuracy, w, s, e, n, tx, ty, tz, rx, ry, rz, ds
  from other_transformation o join geodetic a on a.code = source_crs_code join geodetic b on b.code = target_crs_code join shift on source = b.datum
  where o.auth_name = 'EPSG' and method_code = 9601;
create index temp.shift_key on shift (source);

-- For each system: a shift that holds at its centre, then a direct one, then one that covers half its area, then the most accurate.
create temp table chosen as
  with fit as (
    select system.code system, shift.*,
      (system.w + system.e) / 2 between shift.w + turn and shift.e + turn and (system.s + system.n) / 2 between shift.s and shift.n central,
      max(0, min(system.e, shift.e + turn) - max(system.w, shift.w + turn)) * max(0, min(system.n, shift.n) - max(system.s, shift.s))
        / ((system.e - system.w) * (system.n - system.s)) share
    from system join shift on source = datum, (select 0 turn union select 360 union select -360) where datum != 6326),
  ranked as (
    select *, row_number() over (partition by system order by central desc, steps, min(share, 0.5) desc, accuracy, share desc, (e - w) * (n - s), code desc) rank
    from fit where share > 0)
  select system, printf(' +towgs84=%.9g,%.9g,%.9g,%.9g,%.9g,%.9g,%.9g', tx, ty, tz, degrees(rx) * 3600, degrees(ry) * 3600, degrees(rz) * 3600, ds * 1e6) text
  from ranked where rank = 1;
create index temp.chosen_key on chosen (system);

select '# Derived from the EPSG Dataset ' || value || ', owned by IOGP (https://epsg.org/terms-of-use.html). This is not the EPSG Dataset.'
from metadata where key = 'EPSG.VERSION';

-- Systems, the current ones first: code, name, northing first, area of use, datum, definition, deprecated.
select system.code, system.name, northing_first, printf('%g,%g,%g,%g', w, s, e, n), 'D' || datum,
  system.text || ' ' || figure.text || iif(pm.value = 0, '', printf(' +pm=%.15g', pm.value)) || iif(datum = 6326, ' +towgs84=0,0,0', coalesce(chosen.text, '')),
  system.deprecated
from system join geodetic_datum d on d.auth_name = 'EPSG' and d.code = datum join figure on figure.code = ellipsoid_code
  join measure pm on pm.owner = prime_meridian_code and parameter = 'pm' left join chosen on chosen.system = system.code
order by system.deprecated, system.code;

-- The geographic system of each datum, by the datum's code and by its names.
create temp table home as select datum, code, min(deprecated * 1e6 + (northing_first = 0) * 1e5 + code) from system where kind = 'geodetic_crs' group by datum;
select 'D' || datum, code from home order by 1;
select '@' || name, code from (
  select name, home.code, deprecated from geodetic_datum d join home on datum = d.code where auth_name = 'EPSG'
  union select alt_name, home.code, 2 from alias_name a join home on datum = a.code where table_name = 'geodetic_datum' and auth_name = 'EPSG')
order by deprecated, code, name;

-- Esri's names of systems, which are all that a .prj file says of its code.
select distinct '=' || alt_name, system.code from alias_name a join system on system.code = a.code and kind = table_name
where auth_name = 'EPSG' and source = 'ESRI' order by 2, 1;

-- Compound and 3D codes, with their horizontal part.
select geodetic.code, home.code from geodetic join home using (datum) where type = 'geographic 3D'
union select code, horiz_crs_code from compound_crs where auth_name = 'EPSG' and horiz_crs_code in (select code from system);

-- The parts that GeoTIFF keys name by code: projections, ellipsoids, prime meridians and units of length.
select 'P' || code, text from projection union select 'E' || code, text from figure
union select 'M' || owner, printf('+pm=%.15g', value) from measure where parameter = 'pm'
union select 'U' || code, printf('+to_meter=%.15g', factor) from unit where type = 'length';
