"""Results as people read them: one document model, drawn three ways.

`front` is the way in. `commands/` writes each command's report as the blocks of `document`, and
`charts/` has its charts with their labels. `terminal`, `page` and `workbook` draw the blocks. The
label and the unit of a figure come from `alm.registry.catalogue`.
"""
