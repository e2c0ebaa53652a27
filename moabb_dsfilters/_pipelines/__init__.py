"""The bundled pipelines. The YAML files are their only definition."""
