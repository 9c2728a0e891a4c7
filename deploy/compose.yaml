# Compose reads a relative path, such as GRAPH_DIR=./data, from the folder of the file that uses it.
# So the services are at the top of the checkout, where the commands are run.
name: effres
include: [../compose.yaml]
