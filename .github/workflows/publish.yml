# Publishes the book to GitHub Pages, and the notebooks that its Colab buttons open. See docs/teaching.md.
name: Publish

on:
  push:
    branches: [main]
  workflow_dispatch:

concurrency:
  group: publish

jobs:
  build:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    env:
      EDITION: ${{ vars.EDITION || 'full' }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - name: Use this repository's address, unless the book has one
        run: |
          sed -i "s|^  url: \"\"$|  url: https://github.com/$GITHUB_REPOSITORY|" _config.yml
      - name: Keep the real data and Pyodide, so that a site that is down stops nothing
        uses: actions/cache@v5
        with:
          path: ~/.cache/fairstress
          key: real-${{ hashFiles('data/pinned.csv', 'fairstress_lib/run/live/runtime.py') }}
      - name: Build the book on real banks
        run: python make.py book --real --live --pdf -p edition "$EDITION"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - name: Make the notebooks for Colab
        run: python make.py run python tools/colab_notebooks.py _colab
      - uses: actions/upload-artifact@v7
        with:
          name: colab
          path: _colab

  pages:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  colab:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          name: colab
          path: _colab
      - name: Replace the branch colab
        run: |
          git switch --orphan colab
          mv _colab/* .
          git add full student
          git -c user.name="github-actions[bot]" \
            -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit -m "Notebooks for Colab, from $GITHUB_SHA"
          git push --force origin colab
