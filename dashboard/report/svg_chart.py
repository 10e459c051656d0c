from geo.documents.svg_chart import svg_chart as svg_chart
