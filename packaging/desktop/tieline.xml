<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-tieline-case">
    <comment>Tieline case</comment>
    <sub-class-of type="application/json"/>
    <icon name="tieline"/>
    <glob pattern="*.tieline"/>
  </mime-type>
  <mime-type type="application/x-tieline-run">
    <comment>Tieline run</comment>
    <sub-class-of type="application/zip"/>
    <icon name="tieline"/>
    <glob pattern="*.tielinerun"/>
  </mime-type>
  <mime-type type="application/x-tieline-lesson">
    <comment>Tieline lesson</comment>
    <sub-class-of type="application/json"/>
    <icon name="tieline"/>
    <glob pattern="*.tielinelesson"/>
  </mime-type>
</mime-info>
