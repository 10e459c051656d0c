from geo.documents.report import render as render
